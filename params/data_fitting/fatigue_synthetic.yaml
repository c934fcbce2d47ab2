# Twenty synthetic fatigue lives. Some tests were stopped unbroken, as a status column says.
table: data/fatigue_synthetic.csv

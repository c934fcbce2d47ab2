# A synthetic record of gusts, month by month: from its yearly maxima to the largest of 50 years.
table: data/wind_synthetic.csv
maxima: year
reference_period: 50
rename: {gust: v}

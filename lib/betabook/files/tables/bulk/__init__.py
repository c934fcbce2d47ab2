"""A logger's million rows, read with the same results and notes as a short table.

Nearly every row of such a file is like thousands of others, and has no say in the layout. These
rows are *omitted* from the close reading, and stay in arrays. The rules still see the first and the
last rows, every odd one, and an example of every way in which a cell is written.

fields      where each cell lies in the text
groups      sorts a column's cells into groups that differ only in their digits
selection   which rows can be omitted
omitted     those rows, and the columns into which they are merged again
"""

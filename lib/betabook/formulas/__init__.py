"""Formulas: arithmetic on named arrays, parsed here and never handed to Python.

`tokens` cuts the text into words and `parser` follows the grammar. It looks up each operation in
`functions`, and `terms` joins them into one function of arrays. `formula` has the public class,
and `condition` its counterpart for evidence.
"""

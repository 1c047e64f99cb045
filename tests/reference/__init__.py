"""The documents in specs/, written out again, by enumeration.

Of the product it uses only the plain data of a station, so that the two can be held against each other.
"""

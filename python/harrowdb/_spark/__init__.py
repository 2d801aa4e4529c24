"""The Spark data source.

Spark plans and commits in helper processes on the driver's host, and pickles these objects between
the steps. So they hold plain data, and each step opens what it needs.
"""

"""CSV files, workbooks and DataFrames, and the matrices that go with them."""

"""Series from CSV files and workbooks, as people download and save them."""

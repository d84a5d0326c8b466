"""What a workbook shows beyond its values, which the libraries that read the values do not give."""

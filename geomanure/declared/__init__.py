"""What is declared once and read everywhere: quantities, columns, items, species, crops, options and messages."""

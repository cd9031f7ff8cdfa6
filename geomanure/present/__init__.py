"""What is said of a result: each figure's value, range, sign and digits, and totals, legends and sentences."""

"""What the words of a label, a title or a note say."""

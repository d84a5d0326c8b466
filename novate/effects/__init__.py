"""What approving a proposal would change, in figures: the book is read with the file applied, and again without."""

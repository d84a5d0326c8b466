"""What the coming runs still lack, and why work is held. It reads the book and changes nothing."""

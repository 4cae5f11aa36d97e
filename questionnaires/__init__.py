"""What is asked: languages, and the versioned wordings of instruments and of the tablet's own texts."""

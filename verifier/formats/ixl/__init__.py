"""Station files, in the language of specs/language.md."""

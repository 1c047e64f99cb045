"""railML 3: the infrastructure as a plan, and the interlocking as a table."""

"""railML 2 and 3. Each version is read into one `Plan` of edges and vertices, from which the layout is built."""

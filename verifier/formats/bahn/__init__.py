"""The SWTbahn formats: a layout in BahnDSL and its interlocking table in YAML. docs/importing.md describes them."""

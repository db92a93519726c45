"""From text to a checked model: parsing, names, units and static checks."""

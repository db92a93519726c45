"""The four engines, and the compiler that the three exact ones share."""

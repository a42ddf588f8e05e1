"""Transport problems as tableaux, bare numbers and images."""

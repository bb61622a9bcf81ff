"""The experiments of Verfaillie, Lemaître and Schiex (1996). docs/paper.md gives the method."""

"""The worst case of a block whose rows depend on switches: cheap searches, then a proof."""

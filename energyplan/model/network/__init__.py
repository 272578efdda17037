"""The physics of lines: parallel circuits, DC power flow and gas flow."""

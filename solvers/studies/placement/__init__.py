"""The best places for new switches, reclosers, fuses and remote control."""

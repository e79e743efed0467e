"""Galileo fault trees with static gates, as Storm, DFTCalc and others write them."""

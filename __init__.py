"""The exact reference and validator for relief routing."""

from reliefroute.common.moved import forward_old_names

forward_old_names()

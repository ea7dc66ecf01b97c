"""Stages that make an array smaller or better."""

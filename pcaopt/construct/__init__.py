"""Stages that make an array from nothing."""

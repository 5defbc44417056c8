"""This package computes the minimum transmit powers of links from their channel gains."""

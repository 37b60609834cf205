"""Readers of the files of other tools: OpenHENS, OpenPinch and EPTHenOpt."""

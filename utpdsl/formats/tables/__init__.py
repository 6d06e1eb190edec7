"""Entities kept in CSV, xlsx and YAML files. Each row becomes a block, so the one checker does the rest."""

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")
YAML_SUFFIXES = (".yaml", ".yml")
SUFFIXES = (*SHEET_SUFFIXES, *YAML_SUFFIXES)

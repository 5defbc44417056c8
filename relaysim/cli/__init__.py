"""The command line. Each command is one thin module, imported when it is used."""

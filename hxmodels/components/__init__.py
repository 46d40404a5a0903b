"""The components of flowsheets: ports, junctions, machines, burners and exchangers."""

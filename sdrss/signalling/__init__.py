"""What the network and the UE agree on above layer 2."""

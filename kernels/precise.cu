// What the functions of graph.Precise share.

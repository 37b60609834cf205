"""A network as a genome, and back.

fitting   what of any network still makes sense for a problem
encode    that as a genome
decode    a genome as a network
"""

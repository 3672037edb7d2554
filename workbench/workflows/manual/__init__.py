"""Response surface methodology carried out by a person: what the Design panel computes."""

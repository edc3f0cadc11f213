"""Reads a study into typed objects, and checks it. It makes no run of the model."""

"""The workflow's stages. Each function takes tables and parameters, and returns tables by output name."""

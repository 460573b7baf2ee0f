"""The published methods, each as its paper has it. `docs/methods.md` describes them."""

"""One module for each topic. Each finds candidates, has the kernel check them, and keeps the steps for the report."""

"""What the user asked, read into typed objects. It runs nothing."""

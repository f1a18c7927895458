"""What the client and in-process runs share, so that users see one behaviour from both."""

"""Pictures made of plain shapes, so that SVG and PNG show the same thing."""

//! Graphs on the pixels of an image.

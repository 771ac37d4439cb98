"""The files of Sequoia's LISST laser diffraction instruments."""

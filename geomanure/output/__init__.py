"""Files and pages for people and programs. They lay out what ``present`` says, and decide nothing."""

"""Models whose decisions are assignment rows: timetables, seating plans and colourings."""

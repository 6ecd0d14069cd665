"""Planning the spraying of insecticide over zones and months, under uncertainty."""

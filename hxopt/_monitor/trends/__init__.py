"""What a log shows over time: dips, cleanings and fouling."""

"""From a selection to intervals: sandwich, coupling, pivot, one file per method."""

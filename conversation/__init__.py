"""Conversational speech, after Kahn (2005): sentence units, repairs, fillers and prosody."""

"""Methods for sources whose gaps are fixed, or nearly so."""

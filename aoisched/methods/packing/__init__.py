"""The method for sources that must keep their channel, with losses or in a short cycle."""

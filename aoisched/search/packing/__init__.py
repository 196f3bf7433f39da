"""The method for sources that tolerate losses and must keep their channel."""

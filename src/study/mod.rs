//! Studies: from a RON file to checked requests.

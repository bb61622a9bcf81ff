"""Problems made for study: the paper's generator, and a satellite's day."""

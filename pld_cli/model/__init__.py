"""Problems, results and the certificate."""

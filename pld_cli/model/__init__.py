"""Problems, results and the certificate. Imports nothing else of ours."""

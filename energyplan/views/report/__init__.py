"""A result as one HTML page. Python works out every number; the scripts only draw them."""

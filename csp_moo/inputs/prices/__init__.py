"""Price files, and the tariff that is laid over them."""

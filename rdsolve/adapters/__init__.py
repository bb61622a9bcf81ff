"""rdsolve behind the interfaces of other libraries. Each module is named for the library that it needs."""

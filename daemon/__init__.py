"""The service, and the client that talks to it. Import `tandemgc.daemon.service` or `tandemgc.daemon.client`."""

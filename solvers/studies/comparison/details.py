"""The name of the page under which a comparison hands its charts to the window."""

MEMBERSHIPS = "Memberships"

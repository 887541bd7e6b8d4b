# Add this to the files of opencloud-compose, once `guestflow opencloud-policy` has run and START_ADDITIONAL_SERVICES has
# policies. Without either, OpenCloud fails every request.
services:
  opencloud:
    environment:
      # Guests cannot look people up.
      PROXY_POLICIES_QUERY: data.guestflow.granted
      # Nobody can share with all guests at once.
      GROUPS_LDAP_GROUP_FILTER: (!(cn=guests))

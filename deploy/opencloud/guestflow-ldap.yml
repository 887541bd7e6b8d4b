# Add this to the files of opencloud-compose, after idm/ldap-keycloak.yml. OpenCloud then turns away the members of the
# group in which the bridge puts locked guests. The group must exist first, and prepare-keycloak makes it.
services:
  opencloud:
    environment:
      OC_LDAP_DISABLE_USER_MECHANISM: group
      OC_LDAP_DISABLED_USERS_GROUP_DN: cn=disabled,dc=opencloud,dc=eu

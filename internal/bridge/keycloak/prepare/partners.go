package prepare

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/keycloak/partner"
)

// planPartners guards each provider that guests are sent to. The provider gets its flow last, once that is whole.
func (r *realm) planPartners(ctx context.Context) error {
	domains, err := partner.Parse(r.Bridge.Keycloak.Partners)
	if err != nil {
		return fmt.Errorf("GUESTFLOW_BRIDGE_KEYCLOAK_PARTNERS %w", err)
	}
	for _, alias := range domains.Aliases() {
		in, err := partner.Inspect(ctx, r.api, alias)
		if err != nil {
			return err
		}
		if len(in.Obstacles) > 0 {
			return fmt.Errorf("the partner %s cannot be used: %s. See Identity providers in Keycloak", alias, strings.Join(in.Obstacles, "; "))
		}
		r.planGuards(alias, in)
		r.planProvider(in.Provider)
	}
	if len(domains) == 0 {
		return nil
	}
	return r.planRefusalTexts(ctx)
}

func (r *realm) planGuards(alias string, in partner.Inspection) {
	if name := partner.RolePrefix + alias; !in.HasRole {
		r.add("add the role "+name, func(ctx context.Context) error {
			return r.api.Do(ctx, http.MethodPost, "/roles", map[string]string{
				"name": name, "description": "Whoever has it can be signed in as by " + alias + ". Only Guestflow's bridge should give it.",
			}, nil)
		})
	}
	if flow := partner.LinkFlow(alias); !in.HasLinkFlow {
		r.add(fmt.Sprintf("add the flow %q, which links only invited guests", flow), func(ctx context.Context) error {
			if err := r.addFlow(ctx, flow); err != nil {
				return err
			}
			return r.complete(ctx, flow, partner.LinkSteps(alias))
		})
	}
	if !in.HasNameMapper {
		r.add("have the provider "+alias+" look for accounts by address alone", func(ctx context.Context) error {
			return r.api.Do(ctx, http.MethodPost, partner.Path(alias)+"/mappers", partner.NameMapper(alias), nil)
		})
	}
	if !in.HasResetGuard {
		r.add(`end "Forgot password" for guests from `+alias+", in a copy of that flow if it is built in", func(ctx context.Context) error {
			flow, err := r.editableResetFlow(ctx)
			if err != nil {
				return err
			}
			return r.complete(ctx, flow, partner.ResetSteps(alias))
		})
	}
}

// planProvider keeps an essential claim that the site has chosen, since not every partner sends email_verified.
func (r *realm) planProvider(p partner.Provider) {
	wanted := struct {
		Flow   string            `json:"firstBrokerLoginFlowAlias"`
		Config map[string]string `json:"config"`
	}{partner.LinkFlow(p.Alias), maps.Clone(p.Config)}
	if p.FirstLoginFlow == wanted.Flow && p.ChecksAClaim() && p.KeepsAccounts() {
		return
	}
	wanted.Config["syncMode"], wanted.Config["loginHint"] = "IMPORT", "true"
	if !p.ChecksAClaim() {
		maps.Copy(wanted.Config, map[string]string{"filteredByClaim": "true", "claimFilterName": "email_verified", "claimFilterValue": "true"})
	}
	r.affectStaff(
		fmt.Sprintf("let the provider %s admit only invited guests whose token has the claim %s", p.Alias, wanted.Config["claimFilterName"]),
		"nobody else can begin to sign in through it, and it no longer updates accounts",
		func(ctx context.Context) error { return update(ctx, r, partner.Path(p.Alias), wanted) })
}

// refusalTexts tell a guest whom to ask, by language. The translations are model-written.
var refusalTexts = map[string]struct{ notInvited, noPassword string }{
	"en": {
		"This account at your organisation cannot sign in here. It must have the address that was invited, and your organisation must have verified it. " +
			"Ask the person who invited you. The link in your invitation shows who that is.",
		"You sign in with the account at your own organisation, and have no password here. If that no longer works, ask the person who invited you.",
	},
	"de": {
		"Mit diesem Konto Ihrer Organisation können Sie sich hier nicht anmelden. Es muss die eingeladene Adresse haben, und Ihre Organisation muss sie bestätigt haben. " +
			"Fragen Sie die Person, die Sie eingeladen hat. Der Link in Ihrer Einladung zeigt, wer das ist.",
		"Sie melden sich mit dem Konto Ihrer eigenen Organisation an und haben hier kein Passwort. Wenn das nicht mehr geht, fragen Sie die Person, die Sie eingeladen hat.",
	},
	"fr": {
		"Ce compte de votre organisation ne peut pas se connecter ici. Il doit avoir l’adresse invitée, et votre organisation doit l’avoir vérifiée. " +
			"Adressez-vous à la personne qui vous a envoyé l’invitation. Le lien de celle-ci indique son nom.",
		"Vous vous connectez avec le compte de votre organisation et n’avez pas de mot de passe ici. Si cela ne fonctionne plus, adressez-vous à la personne qui vous a envoyé l’invitation.",
	},
}

// planRefusalTexts also replaces two of Keycloak's own, unless the site has.
func (r *realm) planRefusalTexts(ctx context.Context) error {
	missing := map[string]map[string]string{}
	for language, text := range refusalTexts {
		var has map[string]string
		if err := r.api.Get(ctx, "/localization/"+language, &has); err != nil {
			return err
		}
		texts := map[string]string{
			partner.NotInvitedText: text.notInvited, partner.NoPasswordText: text.noPassword,
			"federatedIdentityUnavailableMessage": text.notInvited, "federatedIdentityUnmatchedEssentialClaimMessage": text.notInvited,
		}
		if maps.DeleteFunc(texts, func(key, _ string) bool { return has[key] != "" }); len(texts) > 0 {
			missing[language] = texts
		}
	}
	if len(missing) == 0 {
		return nil
	}
	r.affectStaff("add texts that tell a partner's guests whom to ask, in "+strings.Join(slices.Sorted(maps.Keys(missing)), ", "),
		"whoever another identity provider of the realm cannot sign in may read them too",
		func(ctx context.Context) error {
			for language, texts := range missing {
				if err := r.api.Do(ctx, http.MethodPost, "/localization/"+language, texts, nil); err != nil {
					return err
				}
			}
			return nil
		})
	return nil
}

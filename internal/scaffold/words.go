package scaffold

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/sfclient"
)

// What people call these things in English, German, French, Spanish, Italian, Portuguese,
// Dutch and Japanese. A word is in lower case with no accents, and * stands for any letters.
var (
	grantWords = vocabulary(`access* member* team* role roles shar* permission* assign* particip* relation* staff crew seat grant delegat* affiliat*
		*zugriff* *zugang* *mitglied* *rolle *zuordnung *zuweisung *berechtigung *mitarbeiter *teilnehmer *team
		acces membre* equipe habilitation* affectation* acceso* miembro* equipo asignacion* rol membro* ruolo acesso* *toegang* lid *lidmaatschap *メンバー* *権限*`)
	roleWords = vocabulary(`role roles access level permission* position title rank function capacity privilege* rights responsibility
		*rolle *rollen *funktion *stufe *berechtigung *zugriff* fonction niveau droit* acces rol cargo puesto nivel permiso* acceso
		ruolo livello funcao papel acesso functie *役割* *役職* *権限*`)
	statusWords = vocabulary(`*status state stage *zustand statut etat estado estatus situacion stato situacao *状態* *状況* *ステータス*`)
	personWords = vocabulary(`contact user member person employee staff participant grantee assignee delegate
		kontakt benutzer nutzer mitglied mitarbeiter utilisateur membre personne contacto usuario miembro persona contatto utente membro contato gebruiker lid`)
	// actorWords name the person who made or approved a grant.
	actorWords  = vocabulary(`by approver requester requestor reviewer creator grantor inviter sponsor manager supervisor von durch genehmiger par approbateur por aprobador da door`)
	parentWords = vocabulary(`parent* ubergeordnet* uebergeordnet* mutter* mere padre matriz superior pai moeder* bovenliggend* *親*`)

	liveWords     = vocabulary(`active activated enabled current valid live aktiv aktiviert gultig gueltig aktuell actif valide activo activa vigente attivo attiva ativo ativa actief geldig *有効*`)
	approvedWords = vocabulary(`approved accepted confirmed granted enrolled genehmigt bestatigt bestaetigt approuve* accepte* confirme* aprobad* confirmad* approvat* aprovad* goedgekeurd *承認済*`)
	endedWords    = vocabulary(`inactiv* deactivated disabled revoked terminated ended expired suspended cancel*ed removed deleted archived former ex left resigned retired
		departed lapsed blocked locked frozen rejected declined denied withdrawn closed offboarded invalid past previous prior outgoing emeritus alumn*
		inaktiv deaktiviert gesperrt widerrufen beendet abgelaufen gekundigt gekuendigt ausgeschieden ausgetreten ehemalig* entzogen abgelehnt ungultig ungueltig
		inactif desactive* revoque* termine terminee expire expiree suspendu* resilie* ancien* refuse* baja revocad* terminad* finalizad* caducad* suspendid* cancelad* bloquead*
		inattiv* cessat* scadut* sospes* revocato revocata inativ* revogad* encerrad* inactief ingetrokken beeindigd verlopen geblokkeerd *無効* *退会* *退職* *停止*`)
	waitingWords = vocabulary(`pending draft invited requested applied applicant submitted awaiting prospective planned future hold paused leave
		beantragt ausstehend eingeladen entwurf geplant ruhend attente brouillon pendiente borrador solicitad* attesa bozza pendente aangevraagd *申請* *保留*`)
	// undoWords take back what the rest of a value says, as in "Formerly Active" and "Deny Edit".
	undoWords = vocabulary(`formerly previously once was until lost deny cannot prohibited forbidden
		fruher frueher vormals verweigert autrefois interdit* anteriormente denegad* precedentemente negato negad* voormalig* voorheen geweigerd`)
	yesWords = vocabulary(`yes y true ja oui si sim はい`)
	noWords  = vocabulary(`no n false nein non nee nao いいえ`)
	notWords = vocabulary(`no non not none never without nicht kein* ohne pas aucun* sans sin ningun* nessun* nao sem niet geen *なし*`)

	startWords = vocabulary(`start* begin* from since effective join* granted hire* activation commence*
		*beginn von ab seit eintritt* debut depuis entree inicio desde alta inizio dal vanaf ingang* *開始*`)
	endWords = vocabulary(`end ends ended enddate until till to through thru expir* terminat* revo* left leav* exit* depart departure separat* resign* suspen* lapse* cancel* deactivat* removed offboard*
		*ende enddatum bis ablauf* austritt* kundigung* kuendigung* widerruf* fin jusqu* sortie echeance resiliation hasta baja vencimiento caducidad
		fine scadenza cessazione fim ate termino eind* tot verval* *終了* *期限*`)
	// fillerWords add nothing to what the name of a checkbox or a date says.
	fillerWords = vocabulary(`is has was been currently longer flag record date day time on at of the valid effective
		ist datum am gultig gueltig est le de d au du es esta fecha data di`)

	readWords = vocabulary(`read reader readonly view viewer member observer guest auditor
		leser lesen lesend* betrachter mitglied gast lecteur lecture membre observateur lector lectura miembro lettore lettura membro leitor leitura lezer lezen lid *閲覧* *参照* *メンバー*`)
	editWords = vocabulary(`admin administrator edit editor write writer owner manager lead leader
		*leiter *leiterin bearbeiter schreiben inhaber verwalter geschaftsfuhrer geschaeftsfuehrer administrateur editeur gestionnaire responsab* gerant proprietaire ecriture
		administrador gerente propietario escritura amministratore scrittura proprietario beheerder eigenaar *管理者* *編集*`)

	camelBreak  = regexp.MustCompile(`(\p{Ll})(\p{Lu})|(\pL)(\d)`)
	splitPrefix = regexp.MustCompile(`\b(in|de) (activ|aktiv)`)
	apiName     = regexp.MustCompile(`^(?:[A-Za-z0-9]+__)?(\w+?)__c$|^(\w+?)(?:Id)?$`)
)

func vocabulary(words string) *regexp.Regexp {
	return regexp.MustCompile("^(?:" + strings.ReplaceAll(strings.Join(strings.Fields(words), "|"), "*", `\pL*`) + ")$")
}

// phrase is the words of a name, a label or a value.
type phrase []string

func phraseOf(text string) phrase {
	text = strings.Map(func(r rune) rune {
		// The accents of Latin letters.
		if r >= 0x300 && r <= 0x36f {
			return -1
		}
		return r
	}, norm.NFD.String(text))
	text = camelBreak.ReplaceAllString(norm.NFC.String(text), "$1$3 $2$4")
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) })
	// InActive and De-activated are one word.
	return strings.Fields(splitPrefix.ReplaceAllString(strings.Join(words, " "), "$1$2"))
}

// nameOf leaves out an API name's namespace and suffix.
func nameOf(name string) phrase { return phraseOf(apiName.ReplaceAllString(name, "$1$2")) }

func (p phrase) has(words *regexp.Regexp) bool { return slices.ContainsFunc(p, words.MatchString) }

// only reports whether each word is in one of the vocabularies, or among others.
func (p phrase) only(others phrase, vocabularies ...*regexp.Regexp) bool {
	return !slices.ContainsFunc(p, func(word string) bool {
		return !slices.Contains(others, word) && !slices.ContainsFunc(vocabularies, phrase{word}.has)
	})
}

// called gives a field's name if that has a word of one of the vocabularies, else its label
// if that has, else nil.
func called(f *sfclient.Field, vocabularies ...*regexp.Regexp) phrase {
	for _, p := range []phrase{nameOf(f.Name), phraseOf(f.Label)} {
		if slices.ContainsFunc(vocabularies, p.has) {
			return p
		}
	}
	return nil
}

// state is what a status value says of a grant.
type state int

const (
	unknown state = iota
	// notInForce has ended, or has not begun.
	notInForce
	approved
	live
)

func (p phrase) state() state {
	switch {
	case p.has(endedWords), p.has(waitingWords), p.has(notWords), p.has(undoWords):
		return notInForce
	case p.has(liveWords):
		return live
	case p.has(approvedWords):
		return approved
	}
	return unknown
}

// level gives None to a value that it does not know: a guess must not be what lets someone
// in. A value that could be either, such as "Read-only admin", gets the lesser level.
func (p phrase) level() config.Level {
	switch {
	case p.state() == notInForce:
		return config.None
	case slices.Equal(p, phrase{"read", "write"}):
		return config.Edit
	case p.has(readWords):
		return config.Read
	case p.has(editWords):
		return config.Edit
	}
	return config.None
}

package worker

import "context"

// refreshAccounts compares every guest with OpenCloud, when that is due.
func (w *Worker) refreshAccounts(ctx context.Context) (err error) {
	if !w.refreshDue { // a round that failed stays this worker's to finish
		w.refreshDue, err = w.Service.Store.ClaimJob(ctx, "accounts", w.Service.Now(), w.SignInRefresh)
	}
	if w.refreshDue {
		err = w.readAccounts(ctx)
		w.refreshDue = err != nil
	}
	return err
}

func (w *Worker) readAccounts(ctx context.Context) error {
	report, err := w.Service.ReadAccounts(ctx)
	if err == nil && report.Unread > 0 {
		w.Log.Warn("Could not read some guests' accounts", "count", report.Unread, "error", report.Cause)
	}
	return err
}

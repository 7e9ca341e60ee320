import './home.css';
import { FolderDown, FolderPlus } from 'lucide-react';
import { Alerts } from '../activity/Alerts.js';
import { JobProgress } from '../activity/JobProgress.js';
import type { Alert } from '../engine/contract.js';
import { isActive, real, useOverview } from '../engine/session.js';
import { desktop } from '../engine/transport.js';
import { chooseAndProtect } from '../protect/protect-folders.js';
import { Button } from '../ui/Button.js';
import { Page } from '../ui/layout.js';
import { LoginHint } from './LoginHint.js';
import { VaultCard } from './VaultCard.js';
import { Welcome } from './Welcome.js';

/** These alerts repeat what a vault's card says. */
const ON_THE_CARDS: Alert['kind'][] = ['not-repaired', 'suspect-files'];

export function HomeScreen() {
  const { vaults } = useOverview();
  // A folder's first protect has no vault until it starts.
  const starting = real
    .store(({ jobs }) => jobs)
    .filter((job) => isActive(job) && !vaults.some(({ id }) => id === job.vaultId));
  if (vaults.length + starting.length === 0) return <Welcome />;
  return (
    <Page
      title="Home"
      actions={
        <Button icon={FolderPlus} onClick={chooseAndProtect}>
          Protect a folder…
        </Button>
      }
    >
      <Alerts except={ON_THE_CARDS} />
      {vaults.map((vault) => (
        <VaultCard key={vault.id} vault={{ ...vault, session: real }} />
      ))}
      {starting.reverse().map((job) => (
        <div className="card" key={job.id}>
          <JobProgress session={real} job={job} />
        </div>
      ))}
      <LoginHint />
      {desktop && (
        <p className="drop-hint">
          <FolderDown size={18} aria-hidden />
          Drop a folder anywhere to protect it
        </p>
      )}
    </Page>
  );
}

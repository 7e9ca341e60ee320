import { ChevronRight } from 'lucide-react';
import { VaultJobs } from '../activity/JobProgress.js';
import type { Vault } from '../engine/session.js';
import { goToVault } from '../shell/route.js';
import { Notice } from '../ui/Notice.js';
import { destinationState } from '../vault/destination-state.js';
import { NextStep } from '../vault/NextStep.js';
import { LastFailure, Problems } from '../vault/Problems.js';
import { VaultFacts } from '../vault/VaultFacts.js';
import { Headline, VerdictIcon } from '../vault/Verdict.js';

export function VaultCard({ vault }: { vault: Vault }) {
  const { verdict, tolerance } = vault.status ?? {};
  const sharesFate = verdict === 'safe' && tolerance?.groups === 0 && tolerance.destinations > 0;
  return (
    <article className="card stack" aria-label={vault.name}>
      <div className="row unbroken vault-head">
        <VerdictIcon vault={vault} />
        <div className="grow">
          <h2>
            <button
              type="button"
              className="vault-link"
              title={vault.source ?? undefined}
              onClick={() => goToVault(vault)}
            >
              <span className="clip">{vault.name}</span>
              <ChevronRight size={17} aria-hidden />
            </button>
          </h2>
          <Headline vault={vault} />
        </div>
        <NextStep vault={vault} />
      </div>
      <VaultJobs vault={vault} />
      <Problems vault={vault} brief />
      <LastFailure vault={vault} />
      {sharesFate && (
        <Notice>
          Too many of its destinations share one disk or provider. Add one somewhere else.
        </Notice>
      )}
      <VaultFacts vault={vault} />
      {vault.status && !vault.failure && (
        <ul className="row holders" aria-label="Destinations">
          {vault.status.destinations.map((destination) => {
            const { tone, text } = destinationState(destination);
            return (
              <li key={destination.id} className={tone}>
                {destination.name}
                {tone !== 'good' && <span className="toned">{text.toLowerCase()}</span>}
              </li>
            );
          })}
        </ul>
      )}
    </article>
  );
}
